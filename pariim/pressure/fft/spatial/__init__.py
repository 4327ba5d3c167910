"""The empty box in three dimensions, with any cells and any sides, by the eigenvectors of every axis."""
