# In a folder that `meshwright gen` wrote: make -f THIS_FILE TOPLEVEL=NAME TESTCASE=sorter
SIM = icarus
MODULE = from_datasheet
VERILOG_SOURCES = $(shell cat files.f)
export PYTHONPATH := $(dir $(lastword $(MAKEFILE_LIST)))
export PYTHONDONTWRITEBYTECODE := 1
include $(shell cocotb-config --makefiles)/Makefile.sim
