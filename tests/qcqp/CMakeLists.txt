spanwise_test(qcqp_test SOURCES *.cc PRIVATE spanwise_qcqp)
