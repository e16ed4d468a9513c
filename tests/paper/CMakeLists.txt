mmpde_add_pvpython_test(paper.examples test_examples.py)
mmpde_add_pvpython_test(paper.curves test_curves.py)
mmpde_add_pvpython_test(paper.pictures test_pictures.py RENDERS)
