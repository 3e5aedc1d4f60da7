# The drive with Postgres, S3 and Collabora, on this machine's loopback address.
# Untried: no Docker engine has run this file. See docs/operators/deploying.md.
name: stile

services:
  stile:
    build: .
    restart: unless-stopped
    init: true
    stop_grace_period: 30s
    ports: ["127.0.0.1:8080:8080"]
    environment:
      STILE_PUBLIC_URL: http://localhost:8080
      STILE_DATABASE_URL: postgres://stile:${POSTGRES_PASSWORD:?set it in .env}@postgres/stile
      STILE_S3_ENDPOINT: http://s3:8333
      STILE_S3_PUBLIC_URL: http://localhost:8333
      STILE_S3_BUCKET: stile
      STILE_S3_ACCESS_KEY_ID: stile
      STILE_S3_SECRET_ACCESS_KEY: ${S3_SECRET:?set it in .env}
      STILE_COLLABORA_URL: http://collabora:9980
      STILE_COLLABORA_PUBLIC_URL: http://localhost:9980
      STILE_WOPI_URL: http://stile:8081
    networks: [storage, editor]
    depends_on:
      postgres: { condition: service_healthy }
      s3: { condition: service_healthy }

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: stile
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    networks: [storage]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, which stays closed while the database is being made.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=stile]
      interval: 2s
      retries: 60

  s3:
    image: chrislusf/seaweedfs:4.48
    restart: unless-stopped
    # Only the S3 server asks for a key, so the others stay inside the container.
    command:
      - server
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.telemetry=false
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port.iceberg=0
      - -s3.port.lance=0
      - -s3.allowedOrigins=http://localhost:8080
    environment:
      AWS_ACCESS_KEY_ID: stile
      AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?set it in .env}
    ports: ["127.0.0.1:8333:8333"]
    networks: [storage]
    volumes: ["files:/data"]
    healthcheck:
      # Makes the bucket if it is not there.
      test:
        - CMD-SHELL
        - |
          ask() {
            curl -fsS --aws-sigv4 aws:amz:us-east-1:s3 -H 'x-amz-content-sha256: UNSIGNED-PAYLOAD' \
              --user "$$AWS_ACCESS_KEY_ID:$$AWS_SECRET_ACCESS_KEY" "$$@" http://127.0.0.1:8333/stile
          }
          ask --head || ask --request PUT
      interval: 5s
      retries: 24

  collabora:
    image: collabora/code:26.04.3.1.1
    restart: unless-stopped
    cap_add: [MKNOD]
    # These follow the image's own flags. One in `extra_params` could not hold a space.
    command:
      - --o:net.content_security_policy=frame-ancestors localhost:8080
      - --o:per_document.limit_store_failures=60
      - --o:quarantine_files[@enable]=true
      - --o:quarantine_files.path=/opt/cool/quarantine
    environment:
      aliasgroup1: http://stile:8081
      extra_params: --o:ssl.enable=false --o:ssl.termination=false
    ports: ["127.0.0.1:9980:9980"]
    networks: [editor]
    # docs/operators/deploying.md says how to make these two.
    volumes:
      - { type: bind, source: .collabora/proof_key, target: /etc/coolwsd/proof_key, read_only: true, bind: { create_host_path: false } }
      - { type: bind, source: .collabora/quarantine, target: /opt/cool/quarantine, bind: { create_host_path: false } }

# Collabora opens what users upload, so it is kept from Postgres, and from SeaweedFS, whose gRPC port
# hands out access to anybody.
networks:
  storage:
  editor:

volumes:
  postgres:
  files:
