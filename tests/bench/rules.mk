# `make bench` runs every benchmark, one at a time; ONLY=word picks some. Peers are compared if
# PYTHON can import them. A missed target fails it at the end.

BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/bench_*.c))
BENCHMARKS := $(BENCH_PROGRAMS) $(wildcard tests/bench/bench_*.py)
# Built with the tests, so that they cannot rot.
TEST_TOOLS += $(BENCH_PROGRAMS)

.PHONY: bench
bench: $(PROGRAM) $(BENCH_PROGRAMS)
	@status=0; for benchmark in $(BENCHMARKS); do \
	    case $$benchmark in *'$(ONLY)'*) printf '\n== %s\n' "$$(basename $$benchmark)";; *) continue;; esac; \
	    case $$benchmark in *.py) $(PYTHON) $$benchmark $(PROGRAM);; *) $$benchmark;; esac || status=1; \
	done; exit $$status
