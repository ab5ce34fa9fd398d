# Each shader becomes a C string literal, so the program needs no files at run time.
SHADER_TEXTS := $(patsubst %,$(GENERATED)/%.inc,$(wildcard shaders/*.vert shaders/*.frag))
GENERATED_FILES += $(SHADER_TEXTS)

$(GENERATED)/shaders/%.inc: shaders/%
	@mkdir -p $(@D)
	@sed 's/[\\"]/\\&/g; s/.*/"&\\n"/' $< >$@
