# Sourced by scripts that need developers' tools. The tools live in the user's
# cache, so they stay out of go.mod and out of the dependency graph of plugins.
tool_cache="${XDG_CACHE_HOME:-$HOME/.cache}/lazyabcd-tools"

# install_tool PACKAGE VERSION puts a Go program on PATH, building it once.
install_tool() {
  local name folder
  name=$(basename "$1")
  folder="$tool_cache/$name-$2"
  [ -x "$folder/$name" ] || GOBIN="$folder" go install "$1@$2"
  PATH="$folder:$PATH"
}

# install_python_tools REQUIREMENT… puts an environment that has them on PATH.
install_python_tools() {
  [ -x "$tool_cache/python/bin/pip" ] || python3 -m venv "$tool_cache/python"
  PATH="$tool_cache/python/bin:$PATH"
  pip install --quiet --disable-pip-version-check "$@"
}
