"""What each family of actions does at an open. `opening.order` says in which order."""
