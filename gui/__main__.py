from gui.main import main

main()
