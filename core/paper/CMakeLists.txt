spanwise_target(spanwise_paper STATIC SOURCES *.cc PUBLIC spanwise_qcqp absl::flat_hash_map)
