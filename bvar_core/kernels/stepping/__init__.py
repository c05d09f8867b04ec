"""The kernels that turn standard normals into paths."""
