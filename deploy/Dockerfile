# One image for every service. Build it from the top of the checkout.
FROM python:3.11.14-slim-bookworm AS base

FROM base AS build
WORKDIR /source
COPY . .
# As constraints, the lock pins what the wheel needs and leaves the development tools out.
RUN python -m venv /opt/tools \
 && /opt/tools/bin/pip install --constraint requirements.lock hatchling \
 && /opt/tools/bin/hatchling build --target wheel \
 && python -m venv /opt/taktline \
 && /opt/taktline/bin/pip install --constraint requirements.lock --prefer-binary \
    "$(echo dist/*.whl)[llrp,opcua]"
# Or each container would compile the search for itself.
RUN /opt/taktline/bin/python -m taktline.rebalancer.compiler > /dev/null

FROM base
COPY --from=build /opt/taktline /opt/taktline
ENV PATH=/opt/taktline/bin:$PATH HOME=/tmp PYTHONUNBUFFERED=1
WORKDIR /plant
USER 10001:10001
EXPOSE 8080
CMD ["taktline", "--help"]
