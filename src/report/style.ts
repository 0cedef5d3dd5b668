/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
export const COLOURS = {
  blue: '#0072b2',
  orange: '#e69f00',
  green: '#009e73',
  pink: '#cc79a7',
  sky: '#56b4e9',
  vermilion: '#d55e00',
  yellow: '#f0e442',
  black: '#000000',
};

export const BASE_STYLE = `
*{box-sizing:border-box}
body{margin:0;background:#fff;color:#1c2530;font:16px/1.5 system-ui,-apple-system,"Segoe UI",Helvetica,Arial,sans-serif}
main{max-width:1080px;margin:0 auto;padding:28px 24px 64px}
h1{font-size:1.8rem;line-height:1.2;margin:0 0 4px}
h2{font-size:1.3rem;margin:44px 0 10px;padding-bottom:4px;border-bottom:1px solid #d5dbe1}
h3{font-size:1.05rem;margin:24px 0 6px}
p,li{max-width:54em;overflow-wrap:anywhere}
p{margin:8px 0}
a{color:#005c91}
figure{margin:16px 0}
svg{max-width:100%;height:auto}
figcaption,.note{color:#525e6b;font-size:.9rem}
.scroll{overflow-x:auto;margin:10px 0}
table{border-collapse:collapse;font-size:.9rem;font-variant-numeric:tabular-nums}
th,td{padding:5px 10px;text-align:right;border-bottom:1px solid #e4e8ec}
th{vertical-align:bottom;font-weight:600;line-height:1.25;border-bottom:2px solid #b9c2cb}
td{white-space:nowrap}
.text{text-align:left}
td.text{white-space:normal;overflow-wrap:break-word;max-width:26em}
.warnings{margin:16px 0;padding:10px 18px;background:#fff7e6;border-left:5px solid ${COLOURS.orange};border-radius:4px}
`;
