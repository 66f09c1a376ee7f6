#!/bin/sh
# What a fresh install is measured against. It runs in the live shell, with the xz sets on vtbd0.
set -eu
sets=/tmp/sets
mkdir "$sets"
mount -t cd9660 /dev/vtbd0 "$sets"

gpart create -s gpt ada0
gpart add -t freebsd-boot -a 4k -s 512k ada0
gpart add -t efi -a 1m -s 260m ada0
gpart add -t freebsd-swap -a 1m -s 1g ada0
gpart add -t freebsd-zfs -a 1m ada0
zpool create -o ashift=12 -O compression=lz4 -O atime=off -m none -R /mnt zroot ada0p4
zfs create -p -o mountpoint=/ zroot/ROOT/default

tar -xpf "$sets/base.txz" -C /mnt
tar -xpf "$sets/kernel.txz" -C /mnt
manifest() { sed -n "s/^$1=//p" /clawdie/manifest.ini; }
pkg-static -o "ABI=$(manifest abi)" -o "OSVERSION=$(manifest osversion)" -r /mnt add -q /clawdie/packages/*.pkg
cp /clawdie/runtime /clawdie/dist/*.js /mnt/usr/local/bin/

mount -t devfs devfs /mnt/dev
install -d -o 770 -g 770 /mnt/var/db/postgres
chroot -u 770 -g 770 /mnt /usr/bin/env LD_LIBRARY_PATH=/usr/local/lib /usr/local/bin/initdb -D /var/db/postgres/data -E UTF8 --locale=C
umount /mnt/dev
zpool export zroot
