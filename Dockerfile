FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 FANLIGHT_HOME=/data NUMBA_CACHE_DIR=/data/kernels
RUN useradd --create-home --uid 1000 fanlight && install -d -o fanlight -m 700 /data

WORKDIR /app
COPY requirements.txt .
RUN pip install -r requirements.txt
COPY app.py gunicorn.conf.py ./
COPY bvar_core bvar_core
COPY pages pages
COPY assets assets
RUN python -m compileall -q .

USER fanlight
VOLUME /data
EXPOSE 8050
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8050/healthz', timeout=10)"]
# It refuses to start without FANLIGHT_PASSWORD, FANLIGHT_USER_HEADER or FANLIGHT_NO_SIGN_IN.
CMD ["gunicorn", "app:server", "--bind", "0.0.0.0:8050"]
