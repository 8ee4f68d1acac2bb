from lotmode.cli import main

main()
