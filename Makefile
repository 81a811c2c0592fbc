PYTHON ?= python3

.PHONY: app test lint setup docs check-forms check-r

app test lint setup docs:
	$(PYTHON) tasks.py $@ $(ARGS)

check-forms:
	cd checks && npm install --no-package-lock --no-audit --no-fund
	$(PYTHON) tasks.py test $(wildcard checks/test_*_form.py) $(ARGS)

check-r:
	$(PYTHON) tasks.py test $(wildcard checks/test_r_*.py) $(ARGS)
