# The stack from conda-forge, for machines without Debian's packages or without root:
#
#   conda env create -f environment.yml && conda activate pariim && pip install .
name: pariim
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - petsc =*=real*  # the complex build cannot be used
  - petsc4py
  - openmpi >=5
  - mpi4py
  - h5py =*=mpi_openmpi*  # with MPI-IO
  - charset-normalizer >=3.4
  - contourpy
  - matplotlib-base
  - numba
  - numpy
  - pydantic >=2
  - rich
  - scikit-image
  - scipy >=1.12
  - shapely >=2.1
  - tomli-w
  - trimesh >=4.6
  - pip
  - pip:
      - libigl
