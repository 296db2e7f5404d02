# Writes simulated.csv and the summaries beside it. Run from this folder.
suppressMessages({library(survival);library(lme4);library(MASS)})
set.seed(7); n<-120
d<-data.frame(x=round(rnorm(n,10,3),2),z=round(runif(n),3),g=sample(c("north","south east","west"),n,TRUE),k=sample(1:3,n,TRUE),id=rep(1:15,each=8))
d$y<-round(2+0.8*d$x-1.5*d$z+(d$g=="west")+rnorm(15)[d$id]+rnorm(15,0,.15)[d$id]*d$x+rnorm(n),2)
d$hit<-rbinom(n,1,plogis(-2+.2*d$x)); d$count<-rnbinom(n,mu=exp(.5+.1*d$x),size=2); d$time<-round(rexp(n,exp(.1*d$x-1))*10)+1; d$event<-rbinom(n,1,.8)
write.csv(d,"simulated.csv",row.names=FALSE)
s<-function(name,fit) writeLines(capture.output(print(summary(fit))),paste0(name,".txt"))
s("lm",lm(y~x*z+g+factor(k)+I(x^2),d)); s("glm",glm(hit~x+log(z),binomial,d)); s("nls",nls(y~a*x^b,d,list(a=1,b=1)))
s("coxph",coxph(Surv(time,event)~x+z,d)); s("lmer",lmer(y~x+z+(x|id),d)); s("negbin",glm.nb(count~x+z,d)); s("lmer_ml",lmer(y~x+z+(1|id),d,REML=FALSE))
