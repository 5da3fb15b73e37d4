spanwise_test(core_test SOURCES *.cc PRIVATE spanwise_core spanwise_sim nanoflann::nanoflann)
