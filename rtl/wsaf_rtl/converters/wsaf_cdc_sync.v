// wsaf_cdc_sync: two flip-flops that bring a value into the domain of clk.
//
// At most one bit of value may change at a time. With value tied to 1, synced is a reset that falls
// with resetn, even if clk has stopped, and rises in step with clk.
//
// Latency: two clocks.

`timescale 1ns/1ps

module wsaf_cdc_sync #(
  parameter WIDTH = 1
) (
  input wire clk,
  input wire resetn,  // asynchronous
  input wire [WIDTH-1:0] value,
  output wire [WIDTH-1:0] synced
);
  // As a reset, cdc_second clears some registers at once and others with the clock. It stays low
  // for several clocks, and rises with one.
  /* verilator lint_off SYNCASYNCNET */
  (* ASYNC_REG = "TRUE", altera_attribute = "-name SYNCHRONIZER_IDENTIFICATION FORCED" *)
  reg [WIDTH-1:0] cdc_first, cdc_second;
  /* verilator lint_on SYNCASYNCNET */

  initial {cdc_second, cdc_first} = 0;
  always @(posedge clk or negedge resetn)
    if (!resetn) {cdc_second, cdc_first} <= 0;
    else {cdc_second, cdc_first} <= {cdc_first, value};

  assign synced = cdc_second;
endmodule
