# One image for the control service and every device.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
WORKDIR /source
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
# The dependencies come first, so that a change to the code does not install them again.
COPY pyproject.toml constraints.txt ./
RUN python -m venv /opt/fieldlab \
 && python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
    > /tmp/requirements.txt \
 && /opt/fieldlab/bin/pip install -c constraints.txt -r /tmp/requirements.txt
COPY . .
RUN /opt/fieldlab/bin/pip install --no-deps .
# `fieldlab compose` puts a lab's own kinds here. One that cannot be loaded fails the build, not each start.
RUN if [ -d kinds ]; then \
      /opt/fieldlab/bin/pip install -r kinds/requirements.txt \
      && mkdir -p kinds/site && chmod -R a+rX kinds && cp -r kinds/site/. /opt/fieldlab/lib/python3*/site-packages/ \
      && /opt/fieldlab/bin/python -P -c "import sys, simulators.engine.registry as r; [*map(r.load_kind, sys.argv[1:])]" \
         $(cat kinds/names.txt); \
    fi

FROM ${BASE_IMAGE}
# Any user may keep state, so that a container can run as the owner of a folder on the host.
RUN useradd --uid 10001 --no-create-home fieldlab && install -d -m 1777 /state
COPY --from=build /opt/fieldlab /opt/fieldlab
ENV PATH=/opt/fieldlab/bin:$PATH PYTHONUNBUFFERED=1
USER fieldlab
WORKDIR /state
ENTRYPOINT ["fieldlab"]
CMD ["--help"]
