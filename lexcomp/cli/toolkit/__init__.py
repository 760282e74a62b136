"""The commands that train and use lexicons. Typer runs them, from their own signatures."""
