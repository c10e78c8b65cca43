"""Apache Kafka itself, for the tests, the fault run, the benchmark and `make demo-kafka`."""
