spanwise_test(paper_test SOURCES *.cc PRIVATE spanwise_core)
