pkg_check_modules(Ipopt REQUIRED IMPORTED_TARGET GLOBAL ipopt)
spanwise_target(spanwise_qcqp STATIC SOURCES *.cc
                PUBLIC spanwise_base PRIVATE PkgConfig::Ipopt Threads::Threads)
target_compile_definitions(spanwise_qcqp PRIVATE HAVE_CSTDDEF)
