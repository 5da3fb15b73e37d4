spanwise_test(core_test SOURCES *.cc flight/*.cc limits/*.cc sensing/*.cc
              PRIVATE spanwise_core spanwise_sim nanoflann::nanoflann)
spanwise_test(movers_test SOURCES tracking/*.cc traffic/*.cc PRIVATE spanwise_core spanwise_sim)
