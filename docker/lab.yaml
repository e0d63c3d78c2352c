# The lab file of the Compose lab. It takes any setting of docs/settings.md, except for the subnet, the admin port
# and the set of nodes, which compose.yaml fixes. After a change, run "docker compose up --build".
logLevel: info
