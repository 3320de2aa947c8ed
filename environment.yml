# The conda route, which Binder also uses. tests/test_environment.py holds it in step with pyproject.toml.
name: kerneltools
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  # The course
  - anywidget>=0.9.13
  - ipython>=7.34
  - ipywidgets>=8.1.5
  - jupyterlab>=4.2
  - matplotlib-base>=3.9
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=10
  - scipy>=1.15
  - tqdm>=4.66
  - traitlets>=5.7.1
  - xlrd>=2.0.1
  - xlsxwriter>=3.2
  # Its tests
  - distributed>=2024.8
  - mpmath>=1.3
  - nbgrader>=0.9.5
  - nbval>=0.11,<0.12
  - notebook>=7
  - py-rattler>=0.9
  - pytest>=8.3
  - pytest-xdist>=3.6
  - pyyaml>=6
  - statsmodels>=0.14.4
  - pip
  - pip:
      - playwright>=1.48
      - -e .
