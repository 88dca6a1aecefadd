# For a Prometheus that runs in Drayline's namespace, and may list its pods.
rule_files: [alerts.yml]

scrape_configs:
  - job_name: drayline
    scrape_interval: 15s
    # A reader's token for all regions. Only the gateway asks for it.
    authorization: {credentials_file: /etc/prometheus/drayline-token}
    kubernetes_sd_configs:
      - role: pod
        namespaces: {own_namespace: true}
        selectors: [{role: pod, label: app=drayline}]
    relabel_configs:
      - {source_labels: [__meta_kubernetes_pod_label_service], target_label: service}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: instance}
