# For a Prometheus that runs in Drayline's namespace.
rule_files: [alerts.yml]

scrape_configs:
  - job_name: drayline
    scrape_interval: 15s
    # A reader's token for all regions. Only the gateway asks for it.
    authorization: {credentials_file: /etc/prometheus/drayline-token}
    dns_sd_configs:
      - {type: A, port: 8080, names: [drayline-gateway-pods]}
      - {type: A, port: 9100, names: [drayline-state-pods, drayline-planner-pods, drayline-policy-pods]}
      - {type: A, port: 9100, names: [drayline-region-pods, drayline-partners-pods]}
    relabel_configs:
      - {source_labels: [__meta_dns_name], regex: drayline-(.+)-pods, target_label: service}
