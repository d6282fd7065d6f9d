# Read by both `npm start` and `cdk deploy`. docs/settings.md lists every key.

# New images that one client may ask for. Stored ones are free and unlimited.
rate_limit_enabled: true
rate_limit_limits:
  - { value: 1, unit: minute, requests: 600 }
  - { value: 1, unit: day, requests: 10000 }

# A ceiling for all clients together, and so for the bill.
# rate_limit_global_limits:
#   - { value: 1, unit: day, requests: 200000 }

# Hosts that sources may come from, such as images.example.com or '*.example.com'.
restricted_domains: true
whitelist_domains: []

header_cache_days: 365
