"""What an action's terms come to: its cash, its exit price, and the shares that they are for."""
