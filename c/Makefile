# Builds and installs libbemr: make -C c install PREFIX=/usr/local

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= cargo
CARGO_TARGET_DIR ?= ../target

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../Cargo.toml | head -1)
BUILT := $(CARGO_TARGET_DIR)/release/libbemr_c

# The interface only grows, so the number in the library's name stays.
ifeq ($(shell uname -s),Darwin)
SUFFIX := dylib
SHARED := libbemr.0.dylib
NAME_FLAG := -Wl,-install_name,$(LIBDIR)/$(SHARED)
SYSTEM_LIBS := -lm
else
SUFFIX := so
SHARED := libbemr.so.0
NAME_FLAG := -Wl,-soname,$(SHARED)
SYSTEM_LIBS := -lpthread -ldl -lm
endif

.PHONY: build install header

build:
	$(CARGO) rustc --locked --release --package bemr-c --target-dir "$(CARGO_TARGET_DIR)" -- -C "link-arg=$(NAME_FLAG)"

install: build
	mkdir -p "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 include/bemr.h "$(DESTDIR)$(INCLUDEDIR)/bemr.h"
	install -m 644 "$(BUILT).a" "$(DESTDIR)$(LIBDIR)/libbemr.a"
	install -m 755 "$(BUILT).$(SUFFIX)" "$(DESTDIR)$(LIBDIR)/$(SHARED)"
	ln -sf $(SHARED) "$(DESTDIR)$(LIBDIR)/libbemr.$(SUFFIX)"
	sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@PREFIX@|$(PREFIX)|' \
		-e 's|@VERSION@|$(VERSION)|' -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' \
		bemr.pc.in >"$(DESTDIR)$(LIBDIR)/pkgconfig/bemr.pc"

header:
	cbindgen --quiet --config cbindgen.toml --output include/bemr.h
