.PHONY: demo
demo: $(PROGRAM)
	@sh configs/demo.sh $(PROGRAM) $(BUILD)/demo

# The pictures of docs/gallery.md, or with ONLY=NAME one of them.
.PHONY: gallery
gallery: $(PROGRAM) $(BUILD)/tests/display/swap_spy.so
	@$(TEST_ENV) PYTHONPATH=tests/support $(PYTHON) tests/experiments/gallery_pictures.py $(ONLY)
