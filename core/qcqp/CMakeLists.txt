pkg_check_modules(Ipopt REQUIRED IMPORTED_TARGET GLOBAL ipopt)
spanwise_target(spanwise_qcqp STATIC SOURCES *.cc
                PUBLIC spanwise_base PRIVATE PkgConfig::Ipopt Threads::Threads)
target_compile_definitions(spanwise_qcqp PRIVATE HAVE_CSTDDEF)
# Vectors of four doubles never cross a call: see quad.h.
target_compile_options(spanwise_qcqp PRIVATE -Wno-psabi)
if(SPANWISE_SANITIZE)
  target_compile_definitions(spanwise_qcqp PRIVATE SPANWISE_SANITIZED)
endif()
