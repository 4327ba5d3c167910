"""Result files. Writing takes a team of ranks; reading and plotting need no MPI."""
