"""Who does what: sees lateness, asks the rebalancer, and changes the plan of a product."""
