// Whatever the signals are, the blocks for a real radio address only entries that exist: the odd
// phase in the control points, and the rota and the impulse response in the taps.
module radio_indices (input clk, rst, in_valid, out_ready);
  wsaf_core dut (.clk, .rst, .in_valid, .out_ready);

  // From the test: for each index, whether it and every register that carries it are in range;
  // and `r_in_range`, of the registers ahead of the odd phase's index.
  `include "indices.vh"

  reg started = 0;
  always @(posedge clk) started <= 1;
  always @* begin
    if (!started) assume (rst);
    else begin
      index_odd_stays_in_range: assert (index_odd_in_range);
      turn_stays_in_range: assert (turn_in_range);
      h_index_stays_in_range: assert (h_index_in_range);
      assert (r_in_range);
    end
  end
endmodule
