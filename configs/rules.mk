.PHONY: demo
demo: $(PROGRAM)
	@sh configs/demo.sh $(PROGRAM) $(BUILD)/demo
