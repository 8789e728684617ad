project(
  'kplex-graphdb',
  'c',
  'cython',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11'],
)

py = import('python').find_installation(pure: false)

subdir('kplex_graphdb/_kernels')

install_subdir(
  'kplex_graphdb',
  install_dir: py.get_install_dir(),
  exclude_directories: ['_kernels'],
)
install_subdir('cli/kplex_cli', install_dir: py.get_install_dir())

# The sandbox builds the Neo4j plugin from these sources, also in an installed package.
install_subdir(
  'procedures',
  install_dir: py.get_install_dir() / 'kplex_graphdb/neo4j',
  exclude_directories: ['target'],
)
