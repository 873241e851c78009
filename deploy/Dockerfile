# Build from the repository root: docker build -f deploy/Dockerfile .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/salmon-station \
 && /opt/salmon-station/bin/pip install --no-cache-dir \
      --constraint /source/deploy/constraints.txt "/source[postgres]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/salmon-station /opt/salmon-station
RUN useradd --create-home --home-dir /data station
USER station
ENV PATH=/opt/salmon-station/bin:$PATH STATION_DB=/data/station.db STATION_HOST=0.0.0.0
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s \
  CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
CMD ["station", "serve"]
