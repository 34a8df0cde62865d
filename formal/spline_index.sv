// Whatever the filter puts out, the spline reads and writes only control points that exist.
module spline_index (input clk, rst, in_valid, out_ready);
  wsaf_core dut (.clk, .rst, .in_valid, .out_ready);

  // From the test: `index`, as it is worked out; `delayed_in_range`, of every register that
  // carries it to a read or a write; and `r_in_range`, of the registers ahead of it.
  `include "indices.vh"

  reg started = 0;
  always @(posedge clk) started <= 1;
  always @* begin
    if (!started) assume (rst);
    else begin
      stays_in_range: assert (index + `ORDER <= `CONTROL_POINTS && delayed_in_range);
      assert (r_in_range);
    end
  end
endmodule
