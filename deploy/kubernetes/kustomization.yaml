# The five services, on a Kafka and a Redis that you run. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: taktline
resources: [deployments.yaml, services.yaml, budgets.yaml]

images:
  - name: taktline
    newName: taktline  # where you pushed the image
    newTag: 0.1.0

# Any flag of `taktline service` can be set here. A change restarts the pods.
configMapGenerator:
  - name: taktline-settings
    literals:
      - TAKTLINE_KAFKA=kafka:9092  # name several brokers, with commas
      - TAKTLINE_KAFKA_PARTITIONS=6
      # Topics get three replicas, or one on each broker of a smaller cluster. To choose:
      # - TAKTLINE_KAFKA_REPLICAS=3
      - TAKTLINE_REDIS=redis://redis:6379
