# Any variable of docs/running.md may go here. Passwords and tokens go in the two secrets named there.
apiVersion: v1
kind: ConfigMap
metadata:
  name: drayline
data:
  DRAYLINE_KAFKA: kafka:9092
  DRAYLINE_REDIS: redis://redis:6379
  DRAYLINE_KAFKA_PARTITIONS: "12"
  # Stated, so that topics are not made with fewer while a broker is down.
  DRAYLINE_KAFKA_REPLICAS: "3"
