# Placing a trial sums over the whole posterior, in loops that -O2 leaves scalar.
$(BUILD)/obj/experiments/design/quest.o: FILE_FLAGS = -O3
