# Build from the top of the checkout: docker build -f docker/Dockerfile -t munidesk .
FROM python:3.11-slim-trixie AS build
RUN apt-get update && apt-get install --yes --no-install-recommends g++ && pip install uv==0.13.15
WORKDIR /source
ENV VIRTUAL_ENV=/opt/munidesk UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy
# The packages come first, so that a change to the code does not compile QuickFIX again.
COPY pyproject.toml requirements.lock ./
RUN uv venv $VIRTUAL_ENV && uv pip install --constraints requirements.lock --requirements pyproject.toml
COPY . .
RUN uv pip install --no-deps .

FROM python:3.11-slim-trixie
# The client is for `munidesk backup` and `restore`.
RUN apt-get update && apt-get install --yes --no-install-recommends postgresql-client-17 tzdata \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /var/lib/munidesk munidesk \
    && chmod 700 /var/lib/munidesk
COPY --from=build /opt/munidesk /opt/munidesk
ENV PATH=/opt/munidesk/bin:$PATH MUNIDESK_DATA=/var/lib/munidesk PYTHONUNBUFFERED=1
USER 10001
WORKDIR /var/lib/munidesk
ENTRYPOINT ["munidesk"]
CMD ["--help"]
