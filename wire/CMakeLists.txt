# Conversions between the protos and the domain types, for both ends of the wire.
spanwise_target(spanwise_wire STATIC SOURCES *.cc OPTIMISE 2 PUBLIC spanwise_base spanwise_proto)
