# Sourced from the project's root. Builds the tests, the command and the Python module in one run of
# cargo, so that they share one copy of the library, and puts the package into target/python.
export CARGO_INCREMENTAL=${CARGO_INCREMENTAL:-0} PYO3_BUILD_EXTENSION_MODULE=1
built=${CARGO_TARGET_DIR:-target}/debug

python3 -c 'import ensurepip' 2>/dev/null || scripts/install-packages python3-venv
python3 -m venv target/python
PATH="$PWD/target/python/bin:$PATH"
pip install --quiet --disable-pip-version-check --no-compile -r python/requirements-dev.txt &
cargo build --locked --workspace --lib --bins --tests --examples
wait $!

packages=$(python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
rm -rf "$packages"/voxwave "$packages"/voxwave-*.dist-info
cp -r python/voxwave "$packages"
module=("$built"/lib_native.{so,dylib})
[[ -e ${module[0]} ]] || module=("${module[1]}")
cp "${module[0]}" "$packages/voxwave/_native.abi3.so"
mkdir "$packages/voxwave/plugin"
cp "$built/libh5voxwave.${module[0]##*.}" "$packages/voxwave/plugin"
(cd python && maturin pep517 write-dist-info --metadata-directory "$packages" >/dev/null)
