mmpde_add_pvpython_test(fields.metrics test_fields.py)
