spanwise_test(sim_test SOURCES *.cc PRIVATE spanwise_sim)
