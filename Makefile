PYTHON ?= python3

.PHONY: app test lint

app test lint:
	$(PYTHON) tasks.py $@ $(ARGS)
