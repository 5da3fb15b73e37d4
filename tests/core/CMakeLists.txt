spanwise_test(core_test SOURCES *.cc flight/*.cc limits/*.cc PRIVATE spanwise_core spanwise_sim nanoflann::nanoflann)
