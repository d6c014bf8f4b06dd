# Builds and installs libbemr and the HDF5 plug-in: make -C c && sudo make -C c install PREFIX=/usr/local

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
# Under /usr/local, this is where The HDF Group's builds look by default.
HDF5_PLUGINDIR ?= $(PREFIX)/hdf5/lib/plugin
CARGO ?= cargo
OBJCOPY ?= objcopy
CARGO_TARGET_DIR ?= ../target

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../Cargo.toml | head -1)
BUILT := $(CARGO_TARGET_DIR)/release/libbemr_c
OUT := $(CARGO_TARGET_DIR)/c
SOURCES := Makefile Cargo.toml ../Cargo.toml ../Cargo.lock ../build.rs $(shell find src ../src -name '*.rs')
FUNCTIONS := $(shell grep -ho 'fn bemr_[a-z_]*' src/*.rs | cut -c4-)

# The interface only grows, so the number in the library's name stays.
# Rust's archive has parts of the C library too, so it is linked into one object that shows only our functions.
ifeq ($(shell uname -s),Darwin)
SUFFIX := dylib
SHARED := libbemr.0.dylib
NAME_FLAG := -Wl,-headerpad_max_install_names
NAME_INSTALLED = install_name_tool -id "$(LIBDIR)/$(SHARED)"
SYSTEM_LIBS := -lm
JOIN = $(LD) -r $(FUNCTIONS:%=-u _%) -exported_symbol '_bemr_*' $(BUILT).a -o $(OUT)/bemr.o
else
SUFFIX := so
SHARED := libbemr.so.0
NAME_FLAG := -Wl,-soname,$(SHARED)
NAME_INSTALLED = :
SYSTEM_LIBS := -lpthread -ldl -lm
JOIN = $(LD) -r --gc-sections --force-group-allocation $(FUNCTIONS:%=-u %) $(BUILT).a -o $(OUT)/bemr.o && \
	$(OBJCOPY) --wildcard --keep-global-symbol='bemr_*' --strip-debug -R .llvmbc -R .llvmcmd $(OUT)/bemr.o
endif

FILL = sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@PREFIX@|$(PREFIX)|' \
	-e 's|@VERSION@|$(VERSION)|' -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' -e 's|@SHARED@|$(SHARED)|'
TEXTS = pkgconfig/bemr.pc cmake/bemr/bemrConfig.cmake cmake/bemr/bemrConfigVersion.cmake

.PHONY: build install header

PLUGIN := libh5bemr.$(SUFFIX)

build: $(OUT)/libbemr.a $(OUT)/$(PLUGIN)

# Cargo runs only after a change, so that another user, who lacks it, can install what is built.
$(OUT)/libbemr.a: $(SOURCES)
	$(CARGO) rustc --locked --release --package bemr-c --target-dir "$(CARGO_TARGET_DIR)" -- -C "link-arg=$(NAME_FLAG)"
	mkdir -p $(OUT)
	cp $(BUILT).$(SUFFIX) $(OUT)/$(SHARED)
	$(JOIN)
	rm -f $@
	$(AR) rcs $@ $(OUT)/bemr.o

$(OUT)/$(PLUGIN): $(SOURCES) ../hdf5/Cargo.toml $(wildcard ../hdf5/src/*.rs)
	$(CARGO) build --locked --release --package bemr-hdf5 --target-dir "$(CARGO_TARGET_DIR)"
	mkdir -p $(OUT)
	cp $(CARGO_TARGET_DIR)/release/$(PLUGIN) $@

install: build
	umask 022 && mkdir -p "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(LIBDIR)/cmake/bemr"
	install -m 644 include/bemr.h "$(DESTDIR)$(INCLUDEDIR)/bemr.h"
	install -m 644 $(OUT)/libbemr.a "$(DESTDIR)$(LIBDIR)/libbemr.a"
	install -m 755 $(OUT)/$(SHARED) "$(DESTDIR)$(LIBDIR)/$(SHARED)"
	$(NAME_INSTALLED) "$(DESTDIR)$(LIBDIR)/$(SHARED)"
	ln -sf $(SHARED) "$(DESTDIR)$(LIBDIR)/libbemr.$(SUFFIX)"
	for text in $(TEXTS); do \
		$(FILL) "$${text##*/}.in" >"$(DESTDIR)$(LIBDIR)/$$text" && chmod 644 "$(DESTDIR)$(LIBDIR)/$$text" || exit; \
	done
	umask 022 && mkdir -p "$(DESTDIR)$(HDF5_PLUGINDIR)"
	install -m 755 $(OUT)/$(PLUGIN) "$(DESTDIR)$(HDF5_PLUGINDIR)/$(PLUGIN)"

header:
	cbindgen --quiet --config cbindgen.toml --output include/bemr.h
