spanwise_test(core_test SOURCES *.cc flight/*.cc limits/*.cc sensing/*.cc
              PRIVATE spanwise_core spanwise_sim nanoflann::nanoflann)
spanwise_test(tracking_test SOURCES tracking/*.cc PRIVATE spanwise_core spanwise_sim)
