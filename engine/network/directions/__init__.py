"""Which way the found links point: a posterior over DAGs, built on the tests of independence alone."""
