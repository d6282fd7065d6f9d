import type { Settings } from '../config/settings.ts';
import type { Route, RouteContext } from './route.ts';

interface Guest {
  load(): Promise<{ route: (context: RouteContext) => Route }>;
  /** What tells its URLs from a mistyped one of ours. */
  mark: RegExp;
}

/** Other services' dialects. The one that `url_dialect` names is loaded by the first URL that no other route takes. */
const GUESTS: Record<NonNullable<Settings['url_dialect']>, Guest> = {
  imgix: { load: () => import('./imgix/route.ts'), mark: /[?&](w|h|auto|fm|dpr|rect|ixlib|s)=/ },
  aws: {
    load: () => import('./aws/route.ts'),
    mark: /^\/eyJ|\/(fit-in|\d+x\d+)\/|\/filters:|[?&](width|height|signature)=/,
  },
};

export function guestRoute(context: RouteContext): Route {
  const name = context.settings.url_dialect;
  let loaded: Promise<Route> | undefined;
  return async (target, request, secrets) => {
    if (!name || target.path === '/') return undefined;
    loaded ??= GUESTS[name].load().then(({ route }) => route(context));
    return (await loaded)(target, request, secrets);
  };
}

/** For a URL that no route took: the setting that may be missing. */
export function guestAdvice(url: string): string {
  const marked = Object.entries(GUESTS).find(([, { mark }]) => mark.test(url));
  if (marked) return `It looks like a URL of the ${marked[0]} dialect, which url_dialect: ${marked[0]} turns on.`;
  return `For other services' URLs, set url_dialect to ${Object.keys(GUESTS).join(' or ')}.`;
}
