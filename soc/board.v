// The ULX3S around the SoC, and stand-ins for the two cells of the ECP5 that LiteX instantiates.

`timescale 1ns/1ps

module board (
  input wire [2:0] pll_clocks,
  input wire button,
  output wire uart
);
  wsaf_shell soc (.clk25(1'b0), .rst(button), .serial_rx(1'b1), .serial_tx(uart));
endmodule

// board.cpp makes its clocks.
module EHXPLLL #(
  parameter CLKI_DIV = 1, CLKFB_DIV = 1, FEEDBK_PATH = "",
  parameter CLKOP_ENABLE = "", CLKOP_DIV = 1, CLKOP_CPHASE = 0, CLKOP_FPHASE = 0,
  parameter CLKOS_ENABLE = "", CLKOS_DIV = 1, CLKOS_CPHASE = 0, CLKOS_FPHASE = 0,
  parameter CLKOS2_ENABLE = "", CLKOS2_DIV = 1, CLKOS2_CPHASE = 0, CLKOS2_FPHASE = 0,
  parameter CLKOS3_ENABLE = "", CLKOS3_DIV = 1, CLKOS3_CPHASE = 0, CLKOS3_FPHASE = 0
) (
  input wire CLKI, RST, STDBY,
  output wire CLKOP, CLKOS, CLKOS2, CLKOS3, LOCK
);
  assign {CLKOS3, CLKOS2, CLKOS, CLKOP} = {1'b0, board.pll_clocks};
  assign LOCK = !RST;
endmodule

module FD1S3BX (input wire CK, D, PD, output reg Q = 1);
  always @(posedge CK or posedge PD) Q <= PD ? 1'b1 : D;
endmodule
