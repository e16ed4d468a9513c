mmpde_add_pvpython_test(docs.recipes test_recipes.py)
