from corpact.cli import main

main()
