import tomllib

from manual.pages import ROOT


def test_the_wheel_lists_every_package_and_no_other():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    folders = {file.parent.relative_to(ROOT) for file in ROOT.glob("grals_jax/**/*.py")}
    packages = {".".join(folder.parts) for folder in folders}
    assert set(settings["packages"]) == {*packages, "grals_jax.checkpoints"}
