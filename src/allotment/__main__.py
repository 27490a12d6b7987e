from allotment.cli.main import start

start()
