// wsaf_converters_pairing: joins the nth Tx sample and the nth Rx sample into a beat.
//
// Each side waits for the other until its queue is half full. It then gives up until the other is
// back: Rx goes on with zeros for Tx, and Tx is dropped. That empties the queue, so the new pairing
// has room for jitter in both directions.
//
// Latency: one clock.

`timescale 1ns/1ps

module wsaf_converters_pairing (
  input wire clk,
  input wire resetn,

  input wire tx_valid,
  output wire tx_ready,
  input wire [31:0] tx_data,
  input wire tx_half_full,

  input wire rx_valid,
  output wire rx_ready,
  input wire [31:0] rx_data,
  input wire rx_half_full,

  output reg beat_valid,
  input wire beat_ready,
  output reg [63:0] beat_data,  // Tx, then Rx
  output reg tx_missing,  // a pulse for each Rx sample that met a zero
  output reg rx_missing   // a pulse for each Tx sample that was dropped
);
  reg without_tx, without_rx;
  wire free = !beat_valid || beat_ready;
  assign rx_ready = free && (tx_valid || without_tx);
  assign tx_ready = rx_valid ? free : without_rx;

  always @(posedge clk) if (free) beat_data <= {rx_data, tx_valid ? tx_data : 32'd0};

  initial {beat_valid, without_tx, without_rx, tx_missing, rx_missing} = 0;
  always @(posedge clk or negedge resetn)
    if (!resetn) {beat_valid, without_tx, without_rx, tx_missing, rx_missing} <= 0;
    else begin
      if (free) beat_valid <= rx_valid && rx_ready;
      without_tx <= !tx_valid && (without_tx || rx_half_full);
      without_rx <= !rx_valid && (without_rx || tx_half_full);
      tx_missing <= rx_valid && rx_ready && !tx_valid;
      rx_missing <= tx_valid && tx_ready && !rx_valid;
    end
endmodule
