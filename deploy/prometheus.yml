# Scrapes a whole space: prometheus --config.file=deploy/prometheus.yml
#
# The name server lists the edges, so only its address and that of contentd need changing here.
# Behind --tls-cert, use https:// and add a tls_config with the ca_file to each job and discovery.
global:
  scrape_interval: 5s

scrape_configs:
  - job_name: edged
    http_sd_configs:
      - url: http://127.0.0.1:8090/targets
        refresh_interval: 5s

  - job_name: nameserver
    static_configs:
      - targets: ["127.0.0.1:8090"]

  - job_name: contentd
    static_configs:
      - targets: ["127.0.0.1:8000"]
