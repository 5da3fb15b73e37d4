# Checks the format of all Python and lints it, and checks the types of the examples.
install_packages python python-lint
build spanwise_python
mapfile -t python_files < <(git ls-files '*.py')
/usr/bin/python3 -m black --quiet --check --diff --line-length=100 "${python_files[@]}"
/usr/bin/python3 -m flake8 --max-line-length=100 --extend-ignore=E203 "${python_files[@]}"
/usr/bin/python3 -m mypy --config-file=tools/lint/mypy.ini client/examples/python/*.py
