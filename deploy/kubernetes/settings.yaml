# Credentials go in a secret, as a file of Kafka's usual properties:
#   kubectl create secret generic corpact-kafka --from-file=client.properties --from-file=ca.pem
# Inside a pod those files are in /etc/corpact.
apiVersion: v1
kind: ConfigMap
metadata:
  name: corpact
data:
  BOOK: example
  CORPACT_BROKER: kafka:9093
  CORPACT_KAFKA_CONFIG: /etc/corpact/client.properties
