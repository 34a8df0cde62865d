# The clock crossings of @prefix@_converters, for Quartus. This file has never been run.
#
# Read it after the file that defines the four clocks. Each crossing must take less than a period
# of the fastest clock, so that the bits of a Gray-coded pointer arrive in order, and a word before
# the pointer that announces it. The patterns expect an instance whose name has @prefix@_converters.

set wrapper {*@prefix@_converters*|}
set first [get_registers "${wrapper}*cdc_first*"]
set pointers [get_registers "${wrapper}*_gray*"]
set_false_path -to $first
set_net_delay -from $pointers -to $first -max \
    -get_value_from_clock_period min_clock_period -value_multiplier 0.8
set_max_skew -from $pointers -to $first \
    -get_skew_value_from_clock_period min_clock_period -skew_value_multiplier 0.8

# A queue's words are written on one clock, and read into cdc_word on the other. If they went into
# block RAM, which holds that register itself, there is no such path.
set words [get_keepers -nowarn "${wrapper}*words*"]
set read [get_registers -nowarn "${wrapper}*cdc_word*"]
if {[get_collection_size $words] && [get_collection_size $read]} {
    set_false_path -from $words -to $read
    set_net_delay -from $words -to $read -max \
        -get_value_from_clock_period dst_clock_period -value_multiplier 0.8
}

# The reset reaches only synchronisers.
set_false_path -to [get_registers "${wrapper}*reset*|cdc_second*"]
