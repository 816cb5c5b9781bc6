ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
ARG EXTRAS=postgres
COPY pyproject.toml README.md NOTICE /source/
COPY saydial /source/saydial
COPY engine /source/engine
COPY templates_store /source/templates_store
COPY service /source/service
# Image layers round file times to the second, and numba would take that for a changed source.
RUN python3 -m venv /opt/saydial \
    && /opt/saydial/bin/pip install --no-cache-dir "/source[${EXTRAS}]" \
    && /opt/saydial/bin/pip uninstall --yes --quiet pip setuptools \
    && find /opt/saydial/lib/*/site-packages/engine -name '*.py' -exec touch -d 2020-01-01 {} + \
    && /opt/saydial/bin/python -m compileall -q /opt/saydial/lib/*/site-packages/engine

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --no-create-home saydial \
    && install -d -o saydial /data /var/cache/saydial /var/lib/saydial
COPY --from=build /opt/saydial /opt/saydial
ENV PATH=/opt/saydial/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/saydial \
    SAYDIAL_DATA_DIR=/data \
    SAYDIAL_LARGE_MODEL_DIR=/var/lib/saydial \
    SAYDIAL_HOST=0.0.0.0
USER 10001
RUN HF_HOME=/tmp/hub saydial fetch --optional && rm -rf /tmp/hub
RUN python -c "import engine, engine.warm_up as w; w.warm_up(engine.Recognizer())"
VOLUME /data
EXPOSE 8000
# MRCPv2, once SAYDIAL_SIP_PORT is set: SIP, the control connections and the audio.
EXPOSE 8060/udp 8060/tcp 1544/tcp 20000-20199/udp
HEALTHCHECK --interval=10s --timeout=3s --start-period=180s \
    CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz')"]
ENTRYPOINT ["saydial"]
CMD ["serve"]
