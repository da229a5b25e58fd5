"""What the coordinator and the workers say to each other, and the rules that both sides apply."""
