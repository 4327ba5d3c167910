"""What is refused or warned of once a case lies on its grid, and while it runs."""
