#!/usr/bin/env bash
# Unpacks a software Vulkan driver from Debian's packages into .cache/adapters/NAME. It needs no root and leaves the
# system as it is. Ictal finds lavapipe there by itself; ICTAL_ADAPTER_DIR=.cache/adapters/NAME forces a choice.
# Usage: fetch-adapter.sh [lavapipe|swiftshader]
set -euo pipefail

name=${1:-lavapipe}
target="$(cd "$(dirname "$0")/.." && pwd)/.cache/adapters/$name"
[ -f "$target/icd.json" ] && exit 0
case $name in
  lavapipe) package=mesa-vulkan-drivers driver=libvulkan_lvp.so ;;
  swiftshader) package=chromium-common driver=libvk_swiftshader.so ;;
  *) echo "Unknown adapter $name: choose lavapipe or swiftshader." >&2 && exit 2 ;;
esac
command -v apt-get >/dev/null || { echo "This needs apt. Install a Vulkan driver (Mesa 25 or later) instead." >&2 && exit 1; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{sources,lists/partial,cache/archives/partial,debs,tree,adapter/lib}
cp /etc/apt/sources.list /etc/apt/sources.list.d/*.{list,sources} "$work/sources" 2>/dev/null || true
apt=(apt-get -qq -o "Dir::Etc::SourceList=/dev/null" -o "Dir::Etc::SourceParts=$work/sources"
  -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/cache" -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)")
# A source of some other vendor's that is down must not stop us; a missing package will.
update() { "${apt[@]}" update >"$work/update.log" 2>&1 || true; }

echo "Fetching $name into $target" >&2
update
# Dawn rejects Debian 12's own Mesa 22, so take the backport, from the mirror that the system uses.
if [ "$name" = lavapipe ] && grep -q '^VERSION_CODENAME=bookworm' /etc/os-release; then
  package+=/bookworm-backports
  if ! grep -rqs '^[^#]*bookworm-backports' "$work/sources"; then
    mirror=$("${apt[@]}" indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p)
    [ -n "$mirror" ] || { cat "$work/update.log" >&2 && echo "No Debian mirror answered." >&2 && exit 1; }
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror bookworm-backports main" >"$work/sources/backports.list"
    update
  fi
  apt+=(-t bookworm-backports)
fi

# Lines without an old version in brackets are the dependencies that the system lacks.
mapfile -t absent < <("${apt[@]}" install --simulate --no-install-recommends "$package" |
  sed -n 's/^Inst \(lib[^ ]*\) (\([^ ]*\) .*/\1=\2/p' | grep -v '^libvulkan1=')
(cd "$work/debs" && "${apt[@]}" download "$package" libvulkan1 "${absent[@]}")
for deb in "$work"/debs/*.deb; do dpkg-deb -x "$deb" "$work/tree"; done

loader=$(find "$work/tree" -path '*-linux-*' -name libvulkan.so.1)
library=$(find "$work/tree" -name "$driver")
search=$(find "$work/tree" -type d -name '*-linux-gnu*' | paste -sd:)
cp -L "$loader" "$work/adapter/lib"
cp -L "$library" "$work/adapter"
LD_LIBRARY_PATH=$search ldd "$library" | awk -v tree="$work/tree" 'index($3, tree) == 1 { print $3 }' |
  xargs -r cp -L -t "$work/adapter/lib"
echo "{\"file_format_version\": \"1.0.0\", \"ICD\": {\"library_path\": \"./$driver\", \"api_version\": \"1.3.0\"}}" >"$work/adapter/icd.json"
mkdir -p "$(dirname "$target")"
rm -rf "$target"
mv "$work/adapter" "$target"
