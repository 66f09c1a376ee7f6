name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
  workflow_call:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    runs-on: ubuntu-latest
    # Debian, since the tests use its packages.
    container:
      image: node:20-bookworm
      options: --init
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  vm:
    name: Install the official FreeBSD in QEMU
    needs: tests
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - name: Install the image tools, QEMU and the mail and calendar servers
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends \
            fdisk libarchive-tools makefs mtools xorriso xz-utils zstd \
            dnsmasq-base exfatprogs iproute2 netcat-openbsd openssh-client ovmf qemu-system-x86 qemu-utils sshpass \
            dovecot-imapd python3-aiosmtpd radicale
          sudo chown "$USER" /dev/kvm
          # The smoke test makes its home network in a user namespace.
          sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - name: Install restic and an S3 server
        run: |
          "$CONDA/bin/conda" create --yes --prefix "$RUNNER_TEMP/tools" --override-channels -c conda-forge restic seaweedfs
          echo "$RUNNER_TEMP/tools/bin" >> "$GITHUB_PATH"
      - run: npm ci
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/clawdie/sets
            ~/.cache/clawdie/runtime
          key: downloads-${{ hashFiles('iso/sources/pins.ts') }}
      - name: Build from the official mirrors, without root
        run: |
          npm run image -- --save-inputs "$RUNNER_TEMP/inputs"
          node dist/clawdie-iso.js verify clawdie.img
      - run: npm run test:vm
        env:
          CLAWDIE_SETS: ${{ runner.temp }}/inputs/sets
          CLAWDIE_PACKAGES: ${{ runner.temp }}/inputs/packages
          CLAWDIE_VM_ACCEL: kvm
          CLAWDIE_VM_DIR: ${{ runner.temp }}/vm
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: consoles
          path: ${{ runner.temp }}/vm/**/*.log
