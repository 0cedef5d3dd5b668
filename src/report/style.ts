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
p,li{max-width:900px;overflow-wrap:anywhere}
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
td.text{min-width:8em;white-space:normal;overflow-wrap:break-word;max-width:26em}
.warnings{margin:16px 0;padding:10px 18px;background:#fff7e6;border-left:5px solid ${COLOURS.orange};border-radius:4px}
.swatch{display:inline-block;width:11px;height:11px;margin-right:7px}
button,input,select{font:inherit;font-size:.9rem;padding:4px 10px;color:inherit;background:#fff;border:1px solid #b9c2cb;border-radius:4px}
button:enabled{cursor:pointer}
button:disabled{color:#98a3ae}
figure>button{display:block;margin-left:auto;padding:1px 8px;font-size:.78rem;color:#525e6b}
[hidden]{display:none!important}
@media print{button{display:none!important}figure,tr{break-inside:avoid}*{print-color-adjust:exact}}
`;

export const REPORT_STYLE = `
nav{display:flex;flex-wrap:wrap;gap:4px 20px;margin-top:10px;font-size:.9rem}
#findings>h2{margin-top:24px}
ul{margin:10px 0;padding-left:22px}
li{margin:4px 0}
.warnings h3{margin:2px 0}
.warnings li{font-size:.93rem;max-width:none}
.cards{display:grid;grid-template-columns:repeat(auto-fit,minmax(230px,1fr));gap:14px;margin:14px 0}
.card{padding:12px 16px;background:#f3f7fa;border-radius:6px}
.card h3{margin:0;overflow-wrap:anywhere}
.card h3::first-letter{text-transform:uppercase}
.card p{margin:2px 0;font-size:.9rem}
.card b{font-size:1.9rem;line-height:1.2;color:${COLOURS.blue}}
.bar{display:inline-block;height:11px}
.shade{display:block;margin:-5px -10px;padding:5px 10px}
details{margin:6px 0}
summary{cursor:pointer;color:#005c91}
#patient-browser{margin-top:10px}
.controls{position:sticky;top:0;z-index:1;display:flex;flex-wrap:wrap;gap:8px;align-items:center;padding:10px 0;background:#fff}
.controls select{max-width:15em}
#search{width:15.5em}
#shown{margin-left:auto;font-size:.9rem}
.patient{position:relative;margin:0 0 12px;padding:12px 15px 8px;border:1px solid #d5dbe1;border-radius:6px;break-inside:avoid}
.patient figure>button{position:absolute;top:12px;right:15px}
.patient header{margin-right:110px;display:flex;flex-wrap:wrap;gap:6px;align-items:center}
.patient h3{margin:0 10px 0 0;overflow-wrap:anywhere}
.patient h3::before{content:"Patient ";font-weight:400;color:#525e6b}
.patient p{margin:2px 0}
.patient figure{margin:6px 0 0}
.chip{padding:1px 9px;font-size:.82rem;background:#e8edf1;border-radius:11px}
.chip.likely{color:#fff;background:${COLOURS.blue}}
.chip.caution{background:#fbe3b0}
.chip.plain{color:#525e6b;background:none}
@media print{nav,.controls{display:none}}
`;
